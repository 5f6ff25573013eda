# SPDX-License-Identifier: BSD-2-Clause
%{!?_unitdir: %global _unitdir %{_prefix}/lib/systemd/system}

Name:           dpscan
Version:        0.2.0
Release:        1%{?dist}
Summary:        Diagnose and scrub SCSI and NVMe disks with Protection Information
License:        BSD-2-Clause
Source0:        %{name}-%{version}.tar.gz

BuildRequires:  gcc
BuildRequires:  make
BuildRequires:  pkgconfig(blkid)
BuildRequires:  pkgconfig(json-c)
BuildRequires:  pkgconfig(ext2fs)
BuildRequires:  pkgconfig(libpcap)
BuildRequires:  pkgconfig(popt)
BuildRequires:  sg3_utils-devel
BuildRequires:  systemd-rpm-macros
%ifarch x86_64 aarch64
BuildRequires:  pkgconfig(libisal)
%endif
BuildRequires:  bats
BuildRequires:  jq
BuildRequires:  pkgconfig(cmocka)
%{?systemd_ordering}

%description
dpscan reads every block of a SCSI disk or an NVMe namespace, checks its guard
and reference tags (T10 Protection Information, also called DIF), and reports
which blocks are wrong and whether the disk or the path to it is to blame. It
also formats disks with or without protection, and repairs what a scan has
found.

A systemd timer for monthly scrubs is included, and is off until enabled.

%prep
%autosetup

%build
%configure --disable-silent-rules --with-pcap --with-ext2fs --with-systemdsystemunitdir=%{_unitdir} \
    --docdir=%{_docdir}/%{name}
%make_build

%install
%make_install

%check
%make_build check

%post
%{?systemd_post:%systemd_post dpscan-scrub.timer dpscan-scrub.service}

%preun
%{?systemd_preun:%systemd_preun dpscan-scrub.timer dpscan-scrub.service}

%postun
%{?systemd_postun:%systemd_postun dpscan-scrub.timer dpscan-scrub.service}

%files
%license COPYING
%doc %{_docdir}/%{name}
%{_bindir}/dpscan
%{_mandir}/man8/dpscan*.8*
%{_unitdir}/dpscan-scrub.service
%{_unitdir}/dpscan-scrub.timer
%dir %{_sysconfdir}/dpscan
%config(noreplace) %{_sysconfdir}/dpscan/scrub.conf
%{_datadir}/bash-completion/completions/dpscan
%{_datadir}/fish/vendor_completions.d/dpscan.fish
%{_datadir}/zsh/site-functions/_dpscan

%changelog
* Fri Dec 25 2026 The dpscan contributors <dpscan@example.org> - 0.2.0-1
- Package dpscan 0.2.0.
