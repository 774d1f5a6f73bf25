EXTENSION = densecomm
EXTENSION_VERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" densecomm.control)

MODULE_big = densecomm
SOURCES := $(sort $(wildcard src/*/*.c src/*/*/*.c))
OBJS = $(SOURCES:.c=.o) build/column_words.o build/report_page.o build/version.o

SCRIPT_PARTS := $(sort $(wildcard sql/extension/*.sql))
INSTALL_SCRIPT_FILE = build/densecomm--$(EXTENSION_VERSION).sql
OLD_VERSIONS := $(filter-out $(EXTENSION_VERSION),$(shell awk '/^[0-9]/ { print $$1 }' test/releases))
UPGRADE_SCRIPTS = $(OLD_VERSIONS:%=build/densecomm--%--$(EXTENSION_VERSION).sql)
DATA_built = $(INSTALL_SCRIPT_FILE) $(UPGRADE_SCRIPTS)

# The command goes beside the server's programs, and its Python package among the shared files.
SCRIPTS_built = build/densecomm
PACKAGE_FILES := $(wildcard cli/*.py cli/*/*.py conventions/*)
PACKAGE_DIR = $(datadir)/densecomm

# Debian keeps those programs off the PATH, so the command gets a link. LINK_DIR= makes none.
LINK_DIR ?= $(if $(filter /usr/lib/postgresql/%,$(bindir)),/usr/local/bin)

REGRESS := $(basename $(notdir $(sort $(wildcard sql/*.sql))))
REGRESS_OPTS = --load-extension=densecomm --encoding=UTF8 --no-locale

# Contraction would round differently on machines with fused multiply-add.
PG_CFLAGS = -Wextra -Wno-unused-parameter -ftree-vectorize -ffp-contract=off -MMD -MP \
	$(if $(WERROR),-Werror) \
	$(if $(SANITIZE),-fsanitize=address -fsanitize=undefined -fno-sanitize-recover=all)
PG_CPPFLAGS = -Isrc -isystem $(includedir_server) \
	$(if $(SANITIZE)$(ASSERT),-include support/assertions.h)
SHLIB_LINK = -lpsl -lidn2
EXTRA_CLEAN = build $(OBJS:.o=.d)

# Nothing here gains from being inlined into a query by the JIT.
override with_llvm = no

# The targets that set a machine up must run before PostgreSQL is installed.
SETUP_GOALS = help demo test test-sanitized test-upgrade test-debian soak fuzz lint \
	bench bench-scale reference dist deb
PG_CONFIG ?= pg_config

ifneq ($(filter-out $(SETUP_GOALS),$(or $(MAKECMDGOALS),all)),)
PGXS := $(shell $(PG_CONFIG) --pgxs)
ifeq ($(PGXS),)
$(error Found no PostgreSQL. Run "scripts/install-packages build", or see "make help")
endif
include $(PGXS)
-include $(OBJS:.o=.d)

# Objects that were built for another server, or with other checks, must not be reused.
FLAVOR = build/flavor-$(MAJORVERSION)$(if $(SANITIZE),-sanitized)$(if $(ASSERT),-asserting)
$(OBJS) $(SCRIPTS_built): $(FLAVOR)
$(FLAVOR):
	@mkdir -p $(@D) && rm -f build/flavor-* && touch $@

# PGXS makes every target secondary, and make does not miss a secondary file that is absent.
.PHONY: $(filter-out $(wildcard $(FLAVOR)),$(FLAVOR))

install: install-command
uninstall: uninstall-command
.PHONY: install-command uninstall-command

install-command:
	$(MKDIR_P) $(foreach folder,$(sort $(dir $(PACKAGE_FILES))),'$(DESTDIR)$(PACKAGE_DIR)/$(folder)')
	for file in $(PACKAGE_FILES); do \
		$(INSTALL_DATA) $$file '$(DESTDIR)$(PACKAGE_DIR)/'$$file || exit; \
	done
	$(if $(LINK_DIR),$(MKDIR_P) '$(DESTDIR)$(LINK_DIR)' && \
		ln -sfr '$(DESTDIR)$(bindir)/densecomm' '$(DESTDIR)$(LINK_DIR)/densecomm')

# The link stays if it has come to lead to the command of another PostgreSQL.
uninstall-command:
	rm -rf '$(DESTDIR)$(PACKAGE_DIR)' '$(DESTDIR)$(bindir)/densecomm'
	case "$$(readlink '$(DESTDIR)$(LINK_DIR)/densecomm')" in \
		*$(patsubst /usr/%,%,$(bindir))/densecomm) rm '$(DESTDIR)$(LINK_DIR)/densecomm' ;; \
	esac
endif

$(SCRIPTS_built): scripts/densecomm
	@mkdir -p $(@D)
	sed -e 's|^COMMAND_FOLDER = .*|COMMAND_FOLDER = "$(bindir)"|' \
		-e 's|^PACKAGE_FOLDER = .*|PACKAGE_FOLDER = "$(PACKAGE_DIR)"|' $< > $@

$(INSTALL_SCRIPT_FILE): $(SCRIPT_PARTS) sql/extension
	@mkdir -p $(@D)
	cat $(SCRIPT_PARTS) > $@

$(UPGRADE_SCRIPTS): build/densecomm--%--$(EXTENSION_VERSION).sql: $(INSTALL_SCRIPT_FILE) \
		scripts/upgrade-script scripts/replay.awk test/releases $(shell find sql/upgrade)
	scripts/upgrade-script $* > $@.new && mv $@.new $@

build/version.c: densecomm.control
	@mkdir -p $(@D)
	echo 'const char dc_library_version[] = "$(EXTENSION_VERSION)";' > $@

build/column_words.c: scripts/embed-words conventions/column_names.txt
	@mkdir -p $(@D)
	scripts/embed-words c > $@.new && mv $@.new $@

build/report_page.c: scripts/embed-report scripts/embed-words $(wildcard report/* conventions/*)
	@mkdir -p $(@D)
	scripts/embed-report > $@.new && mv $@.new $@

.PHONY: $(SETUP_GOALS)

help: ## Prints this list.
	@printf '%-20s %s\n' make 'Builds the extension and the command.' \
		'make install' 'Installs both; "make uninstall" removes them.' \
		'make installcheck' 'Runs the regression scripts against your own server.'
	@awk -F ': ## ' '/^[a-z-]+: ## / { printf "make %-15s %s\n", $$1, $$2 }' Makefile

demo: ## Finds communities among Debian's packages, or in EDGES=FILE, and writes a report.
	@scripts/install-packages build
	@[ -f densecomm.so ] || echo 'Building densecomm, which takes about a minute.'
	@$(if $(EDGES),,scripts/with-cluster) scripts/demo

test: ## Runs the tests in a throwaway server.
	@scripts/install-packages build test deb
	@scripts/with-cluster test/run

test-upgrade: ## Tests the update from each release, or from FROM=VERSION.
	@scripts/install-packages build test
	@scripts/with-cluster test/upgrade $(FROM)

soak: ## Tests many sessions at once, for DURATION=SECONDS.
	@scripts/install-packages build test
	@scripts/with-cluster test/soak $(DURATION)

test-sanitized: ## Runs the tests with sanitizers and assertions.
	@scripts/install-packages build test deb
	@scripts/with-cluster --sanitize test/run

bench: ## Runs the benchmarks, or only the suites in ONLY='NAME...'.
	@scripts/install-packages build test bench
	@scripts/with-cluster bench/run $(ONLY)

bench-scale: ## Runs the benchmarks on 200 million to a billion edges. It takes hours.
	@$(MAKE) --no-print-directory bench ONLY='scale crawl billion'

lint: ## Runs the linters and type checkers.
	@scripts/install-packages build lint
	@scripts/with-cluster scripts/lint

fuzz: ## Feeds generated input to all parsers, or to the one in ONLY=NAME.
	@scripts/install-packages build fuzz
	@test/fuzz/run $(ONLY)

reference: ## Rewrites the generated parts of docs/reference.
	@scripts/install-packages build
	@scripts/with-cluster scripts/update-reference

dist: ## Writes the source archive.
	@scripts/dist zip .

deb: ## Builds the Debian package.
	@scripts/install-packages build deb
	@scripts/dist deb .

# Debian 13 has PostgreSQL 17.
SUITE ?= trixie
test-debian: ## Runs the tests in another Debian, such as SUITE=trixie, with its PostgreSQL.
	@scripts/in-debian $(SUITE) env WERROR=1 make test
