# SPDX-License-Identifier: BSD-2-Clause
# The checks of packages and installed files that stages.bash runs.
# shellcheck shell=bash disable=SC2154,SC2164 # tests/run shares variables, and sets -e

version=$(sed -n 's/^AC_INIT(\[dpscan\], \[\([^]]*\)\].*/\1/p' "$top/configure.ac")
tarball=$out/tarball/dpscan-$version.tar.gz

make_tarball() (
    mkdir -p "$out/tarball"
    cd "$out/tarball"
    exec 9>lock
    flock 9
    [ ! -e "$tarball" ] || return 0
    configure
    make dist
)

# unpack_tarball FOLDER
unpack_tarball() {
    make_tarball
    mkdir -p "$1"
    tar -xf "$tarball" -C "$1" --strip-components=1
}

# Enters a folder away from the checkout, which goes when the check ends.
enter_scratch() {
    scratch=$(mktemp -d)
    trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
    cd "$scratch"
}

# finds_fault PROGRAM: it is a working dpscan.
finds_fault() {
    local status=0
    "$1" create try.disk --size 1M --fill --quirk bad-guard=77
    "$1" scan try.disk --json >try.json || status=$?
    [ "$status $(jq -c '[.disks[0].findings[].lba]' try.json)" = "1 [77]" ]
    rm try.*
}

# manual_works ROOT DOCDIR MAN8DIR SYSCONFDIR PROGRAM: as installed, its links, paths and samples lead somewhere.
manual_works() {
    local path
    "$top/tests/check-links" "$1$2"/README "$1$2"/*.md
    zcat -f "$1$3"/dpscan.8* | grep -x ".It Pa $4/dpscan/scrub.conf"
    zcat -f "$1$3"/dpscan.8* | grep -x ".It Pa $2"
    zcat -f "$1$3"/*.8* "$1$2"/*.md | grep -oE "/[a-z/]*/(doc/dpscan|dpscan/scrub)[a-zA-Z/.-]*" | sort -u | while read -r path; do
        ls -d "$1$path"
    done
    "$5" trace aip "$1$2/examples/trace-aip.csv"
}

versions_agree() {
    grep -m1 '' "$top/packaging/debian/changelog" | grep -F "dpscan ($version-"
    grep -x "Version: *$version" "$top/packaging/dpscan.spec"
}

# Of the bats tests, those that rest on rights, on the optional libraries or on what is shipped.
distcheck_as_user() {
    local as_user=()
    enter_scratch
    unpack_tarball .
    if [ "$(id -u)" = 0 ]; then
        chown -R nobody .
        as_user=(setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups env HOME="$scratch" PATH=/usr/bin:/bin)
    fi
    "${as_user[@]}" ./configure --quiet
    "${as_user[@]}" make -s V=1 -j"$cores" distcheck VERBOSE=1 \
        bats_tests="$(printf 'tests/cli/%s.bats ' usage agreement gate keep_data images nvme manual trace_iscsi)" \
        DISTCHECK_CONFIGURE_FLAGS='--quiet --enable-werror --with-cmocka --without-isal --without-pcap --without-ext2fs CFLAGS=-Og'
}

# The package's own test run would only repeat the check stage.
build_deb() (
    unpack_tarball source
    cp "$tarball" "dpscan_$version.orig.tar.gz"
    cp -r source/packaging/debian source/
    cd source
    DEB_BUILD_OPTIONS="nocheck terse parallel=$cores" dpkg-buildpackage --no-sign >../build.out
)

# dpkg installs into a scratch root, and runs the package's scripts against that root.
deb_works() {
    local debs=("$PWD"/dpscan_*.deb)
    enter_scratch
    mkdir -p root/var/lib/dpkg
    dpkg --root="$PWD/root" --log=/dev/null --force-depends,not-root,script-chrootless --install "${debs[@]}"
    finds_fault root/usr/bin/dpscan
    manual_works root /usr/share/doc/dpscan /usr/share/man/man8 /etc root/usr/bin/dpscan
    ls root/usr/share/{man/man8/dpscan.8.gz,bash-completion/completions/dpscan} root/etc/dpscan/scrub.conf \
        root/usr/share/{zsh/vendor-completions/_dpscan,fish/vendor_completions.d/dpscan.fish}
    [ "$(systemctl --root=root is-enabled dpscan-scrub.timer)" = disabled ]
    grep 'stop dpscan-scrub.timer' root/var/lib/dpkg/info/dpscan.prerm
}

rpm_works() {
    local options=() script
    make_tarball
    enter_scratch
    # Outside an RPM system its database knows none of the installed packages.
    rpm --quiet -q --dbpath "$(rpm -E '%_dbpath')" glibc 2>/dev/null || options=(--nodeps)
    # Nor does it have systemd's macros, so these stand in for them.
    for script in post preun postun; do options+=(--define "systemd_$script() echo $script %*"); done
    rpmbuild --quiet "${options[@]}" --define "_topdir $PWD" --define "_dbpath $PWD/db" -tb "$tarball"
    for script in post preun postun; do
        rpm --dbpath "$PWD/db" -qp --scripts RPMS/*/"dpscan-$version"-*.rpm | grep "^echo $script dpscan-scrub.timer"
    done
    rpm2cpio RPMS/*/"dpscan-$version"-*.rpm | cpio --quiet -id
    finds_fault usr/bin/dpscan
}

static_works() {
    enter_scratch
    unpack_tarball .
    ./configure --quiet
    make static
    [[ $(readelf --program-headers dpscan-static) != *INTERP* ]]
    finds_fault ./dpscan-static
    # A root with nothing else in it stands for a rescue system.
    mkdir empty
    cp dpscan-static empty/
    unshare --map-root-user --root=empty /dpscan-static create try.disk --size 1M --fill
    unshare --map-root-user --root=empty /dpscan-static scan try.disk
}

# install_tarball FOLDER: builds there, and installs under FOLDER.root.
install_tarball() (
    unpack_tarball "$1"
    cd "$1"
    ./configure --quiet --prefix=/opt/x --sysconfdir=/settings --with-systemdsystemunitdir=/units \
        --with-fishcompletiondir=no CPPFLAGS=-D_FORTIFY_SOURCE=2 LDFLAGS=-Wl,-z,now \
        CFLAGS="-O2 -g -fstack-protector-all -ffile-prefix-map=$PWD=."
    make install DESTDIR="$PWD.root"
)

tarball_works() {
    enter_scratch
    install_tarball one
    (umask 077; TZ=Asia/Tokyo LC_ALL=C.UTF-8 install_tarball another)
    diff -r one.root another.root

    readelf --wide --dynamic --dyn-syms one.root/opt/x/bin/dpscan >elf
    grep BIND_NOW elf
    grep __stack_chk_fail elf
    grep printf_chk elf
    grep '^ExecStart=/opt/x/bin/dpscan ' one.root/units/dpscan-scrub.service
    grep -x EnvironmentFile=/settings/dpscan/scrub.conf one.root/units/dpscan-scrub.service
    [ ! -e one.root/opt/x/share/fish ]
    manual_works one.root /opt/x/share/doc/dpscan /opt/x/share/man/man8 /settings one.root/opt/x/bin/dpscan

    echo '# edited' >>one.root/settings/dpscan/scrub.conf
    make -C one install DESTDIR="$PWD/one.root"
    grep -x '# edited' one.root/settings/dpscan/scrub.conf
    rm -rf one another
    finds_fault one.root/opt/x/bin/dpscan
}

clone_works() {
    enter_scratch
    git clone --quiet "file://$top" clone
    (cd clone; autoreconf --install; ./configure --quiet --prefix="$scratch/prefix"; make install)
    [ -z "$(git -C clone status --porcelain)" ]
    rm -rf clone
    finds_fault prefix/bin/dpscan
}

missing_library_fails() {
    enter_scratch
    if configure --with-isal ISAL_CFLAGS=-I. ISAL_LIBS=-labsent 2>message; then return 1; fi
    grep -F -- '--with-isal was given, but libisal is missing' message
}

units_are_valid() {
    enter_scratch
    sed "s|=[^ =]*/bin/dpscan |=$out/usual/dpscan |" "$out/usual/packaging/systemd/dpscan-scrub.service" \
        >dpscan-scrub.service
    cp "$top/packaging/systemd/dpscan-scrub.timer" .
    # A misspelt setting is only a warning, so there must be no output at all.
    systemd-analyze verify --man=no --recursive-errors=no ./dpscan-scrub.* 2>&1 | diff /dev/null -
    systemd-analyze security --offline=yes --threshold=20 ./dpscan-scrub.service
}

# Debian's package would also start a Prometheus server, so it is unpacked and not installed.
find_promtool() {
    if ! command -v promtool >/dev/null; then
        local package=prometheus
        ! apt-cache show promtool 2>/dev/null | grep -q . || package=promtool
        PATH+=:$("$top/build-aux/unpack-debs" "$(dpkg --print-architecture)" "$package")/usr/bin
    fi
}

alerts_fire() {
    find_promtool
    promtool check rules "$top/packaging/prometheus/dpscan-alerts.yml"
    promtool test rules "$top/tests/alerts.yml"
}

alerts_name_real_metrics() {
    local dpscan=$out/usual/dpscan metric
    enter_scratch
    "$dpscan" create try.disk --size 1M --fill
    "$dpscan" scan try.disk --state try.json
    "$dpscan" report try.json --as prometheus --output try.prom
    grep -oE 'dpscan_[a-z_]+(\{[^}]*)?' "$top/packaging/prometheus/dpscan-alerts.yml" | while read -r metric; do
        grep -E "^${metric/\{/.*}[{ ,}]" try.prom
    done
}
