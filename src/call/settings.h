/*
 * settings.h
 *	  The extension's configuration parameters.
 */
#ifndef DC_SETTINGS_H
#define DC_SETTINGS_H

extern int dc_memory_limit_kb;
extern bool dc_report_progress;

#endif
