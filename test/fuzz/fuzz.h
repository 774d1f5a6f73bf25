/*
 * fuzz.h
 *	  What a libFuzzer target needs.  See test/fuzz/run for how to add one.
 */
#ifndef DC_FUZZ_H
#define DC_FUZZ_H

/* Stops the fuzzer, which then saves the input. */
#define REQUIRE(condition)                                                               \
	do                                                                                   \
	{                                                                                    \
		if (!(condition))                                                                \
		{                                                                                \
			fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition);      \
			abort();                                                                     \
		}                                                                                \
	} while (0)

extern int LLVMFuzzerTestOneInput(const uint8 *data, size_t size);

#endif
