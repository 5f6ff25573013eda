# SPDX-License-Identifier: BSD-2-Clause
AM_CPPFLAGS = -include config.h -I$(top_srcdir)/src $(DEPS_CFLAGS) $(ISAL_CFLAGS) $(PCAP_CFLAGS) \
	$(EXT2FS_CFLAGS)
AM_CFLAGS = -std=c11 -pthread $(WARN_CFLAGS)
ARFLAGS = cr
CORE_LIBS = libdpscan.a $(DEPS_LIBS) $(ISAL_LIBS) $(PCAP_LIBS) $(EXT2FS_LIBS)
LDADD = $(CORE_LIBS)

EXTRA_PROGRAMS =
CLEANFILES = $(EXTRA_PROGRAMS)

bin_PROGRAMS = dpscan
dpscan_SOURCES = src/cli/main.c $(cli_sources)

noinst_LIBRARIES = libdpscan.a
libdpscan_a_SOURCES = $(core_sources)

dist_man8_MANS = $(man_pages)
dist_doc_DATA = $(documents)
exampledir = $(docdir)/examples
dist_example_DATA = $(examples)
EXTRA_DIST = $(other_files)

install-data-hook:
	$(srcdir)/build-aux/relocate-manual '$(DESTDIR)' '$(docdir)' '$(mandir)/man8' '$(sysconfdir)' \
	    $(man_pages) $(documents)

.DELETE_ON_ERROR:

include tests/Makemodule.am
include build-aux/files.am
