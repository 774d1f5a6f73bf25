# shellcheck shell=bash
# Shared by the scripts that build the extension and run throwaway servers.

# shellcheck disable=SC2034  # read by the scripts that source this file
PROJECT_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

# Prints the pg_config to build with: $PG_CONFIG, or the newest server's with headers.
find_pg_config() {
	local candidate
	if [ -n "${PG_CONFIG:-}" ]; then
		command -v "$PG_CONFIG"
		return
	fi
	for candidate in $(printf '%s\n' /usr/lib/postgresql/*/bin/pg_config | sort -rV) pg_config; do
		if command -v "$candidate" >/dev/null &&
			[ -x "$("$candidate" --bindir)/postgres" ] &&
			[ -f "$("$candidate" --includedir-server)/postgres.h" ]; then
			command -v "$candidate"
			return
		fi
	done
	return 1
}

as_root() {
	if [ "$(id -u)" = 0 ]; then
		"$@"
	else
		sudo "$@"
	fi
}

# PostgreSQL refuses to run as root, so root lends the server to an account without rights.
as_server_user() {
	if [ "$(id -u)" = 0 ]; then
		(cd / && setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups "$@")
	else
		"$@"
	fi
}
