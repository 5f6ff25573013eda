# SPDX-License-Identifier: BSD-2-Clause
AC_PREREQ([2.69])
AC_INIT([dpscan], [0.2.0])
AC_CONFIG_SRCDIR([src/cli/main.c])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects tar-ustar -Wall])
AM_SILENT_RULES([yes])

AC_PROG_CC
AC_USE_SYSTEM_EXTENSIONS
AC_SYS_LARGEFILE
AM_PROG_AR
AC_PROG_RANLIB
PKG_PROG_PKG_CONFIG

PKG_CHECK_MODULES([DEPS], [popt json-c >= 0.14 blkid])
AC_CHECK_HEADER([scsi/sg_pt.h], [],
  [AC_MSG_ERROR([libsgutils2 is missing; install libsgutils2-dev or sg3_utils-devel])])
AC_SEARCH_LIBS([construct_scsi_pt_obj_with_fd], [sgutils2], [],
  [AC_MSG_ERROR([libsgutils2 is missing or too old; install libsgutils2-dev or sg3_utils-devel])])

dnl DP_OPTIONAL(name, PREFIX, pkg-config module, function, purpose): used if it can be linked,
dnl required if asked for.
AC_DEFUN([DP_OPTIONAL], [
  AC_ARG_WITH([$1], [AS_HELP_STRING([--with-$1], [$5 @<:@default: if found@:>@])], [], [with_$1=auto])
  have_$1=no
  AS_IF([test "$with_$1" != no], [
    PKG_CHECK_MODULES([$2], [$3], [
      saved_LIBS=$LIBS
      LIBS="$$2_LIBS $LIBS"
      AC_CHECK_FUNC([$4], [have_$1=yes])
      LIBS=$saved_LIBS], [:])])
  AS_CASE([$have_$1,$with_$1],
    [yes,*], [AC_DEFINE([HAVE_$2], [1], [Define to use $3.])],
    [no,auto|no,no], [$2_CFLAGS= $2_LIBS=],
    [AC_MSG_ERROR([--with-$1 was given, but $3 is missing])])
  AM_CONDITIONAL([HAVE_$2], [test "$have_$1" = yes])
])
DP_OPTIONAL([isal], [ISAL], [libisal], [crc16_t10dif], [use ISA-L for CRCs])
AS_IF([test "$have_isal" = yes], [
  saved_LIBS=$LIBS
  LIBS="$ISAL_LIBS $LIBS"
  AC_CHECK_FUNCS([crc64_rocksoft_refl])
  LIBS=$saved_LIBS])
DP_OPTIONAL([pcap], [PCAP], [libpcap], [pcap_open_offline], [read pcap and pcapng captures])
DP_OPTIONAL([ext2fs], [EXT2FS], [ext2fs com_err], [ext2fs_open2],
  [name files on ext4 quickly, and where it is not mounted])
DP_OPTIONAL([cmocka], [CMOCKA], [cmocka], [_cmocka_run_group_tests], [build the unit tests])

dnl DP_DIRECTORY(name, default, what goes there)
AC_DEFUN([DP_DIRECTORY], [
  AC_ARG_WITH([$1], [AS_HELP_STRING([--with-$1=DIR], [where $3, or no @<:@$2@:>@])], [], [with_$1=yes])
  AS_IF([test "$with_$1" = yes], [with_$1='$2'])
  AC_SUBST([$1], [$with_$1])
  AM_CONDITIONAL([INSTALL_$1], [test "$with_$1" != no])
])
DP_DIRECTORY([systemdsystemunitdir], [${prefix}/lib/systemd/system], [the systemd units go])
DP_DIRECTORY([bashcompletiondir], [${datadir}/bash-completion/completions], [bash's completion goes])
DP_DIRECTORY([zshcompletiondir], [${datadir}/zsh/site-functions], [zsh's completion goes])
DP_DIRECTORY([fishcompletiondir], [${datadir}/fish/vendor_completions.d], [fish's completion goes])

AM_CONDITIONAL([CROSS_COMPILING], [test "$cross_compiling" = yes])
AS_IF([test "$cross_compiling" = yes],
  [AC_MSG_NOTICE([shell completions are left out: a program that must run here makes them])])

WARN_CFLAGS="-Wall -Wextra -Wpedantic -Wconversion -Wsign-conversion -Wshadow -Wcast-qual \
-Wstrict-prototypes -Wmissing-prototypes -Wwrite-strings -Wformat=2 -Wvla -Wundef"
AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [make compiler warnings errors])])
AS_IF([test "$enable_werror" = yes], [WARN_CFLAGS="$WARN_CFLAGS -Werror"])
AC_SUBST([WARN_CFLAGS])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
