# SPDX-License-Identifier: BSD-2-Clause
# What repair must know before it writes: that the source lines up, and that the block is unchanged.
# shellcheck disable=SC2154 # expect sets output
load common
load mend

mend() {
    expect "$1" repair d --report scan.json --json "${@:2}"
}

@test "a shifted source is refused even on trust, and the offset that is named mends the disk" {
    disk good
    dump good original
    dpscan read good -q --output plain
    cat <(head -c $((63 * 512)) /dev/zero) plain >later
    tail -c +$((100 * 512 + 1)) plain >earlier
    for case in 'later --source-skip 63' 'earlier --source-offset 100'; do
        cp good d
        plant d bit-flip:3000 medium:5000
        report d
        cp d before
        mend 7 --from "${case%% *}" --trust-source
        says "does line up with ${case#* }"
        cmp d before
        # shellcheck disable=SC2086 # with its option
        mend 0 --from $case --trust-source
        holds d original
    done
}

# member FILE START DATA_OFFSET: the file "volume", in an md member on a partition at that sector.
member() {
    truncate -s 32M "$1"
    echo "start=$2" | PATH=$PATH:/usr/sbin:/sbin sfdisk -q "$1"
    printf '\xfc\x4e\x2b\xa9\x01' | dd of="$1" bs=512 seek=$(($2 + 8)) conv=notrunc status=none
    printf '%b' "\\x00\\x$(printf %02x $(($3 / 256)))" |
        dd of="$1" bs=1 seek=$((($2 + 8) * 512 + 128)) conv=notrunc status=none
    dd if=volume of="$1" bs=1M oflag=seek_bytes seek=$((($2 + $3) * 512)) conv=notrunc status=none
}

@test "partitions and md superblocks give an offset that is too far off to search for" {
    seq 999999 | head -c 1M >volume || true
    member ours 2048 2048
    member theirs 22528 16384
    dpscan create d -q --size 32M
    head -c 4M ours | dpscan write d -q --input -
    plant d medium:4500
    report d
    mend 7 --from theirs --trust-source
    says '--source-skip 34816'
    mend 0 --from theirs --trust-source --source-skip 34816
    dpscan read d -q --lba 4096 --count 2048 --output - | cmp - volume
}

@test "a foreign source is refused, and so is one that differs on one side of the damage" {
    disk d bad-medium=3000
    disk foreign --seed=99
    disk below
    dpscan write below -q --pattern random --seed 99 --lba 3001
    disk above
    dpscan write above -q --pattern random --seed 99 --lba 2999 --count 1
    report d
    cp d before
    for source in foreign below above; do
        mend 7 --from $source --trust-source
        says 'does not line up' 'name another source'
    done
    cmp d before
}

@test "a source that missed a write nearby serves, also at the ends of the disk" {
    disk d bad-medium=0 bad-medium=3000 bad-medium=8191
    disk mirror
    dpscan write d -q --pattern zero --lba 3008 --count 8
    report d
    mend 0 --from mirror --trust-source
}

@test "zeros and repeated data around the damage prove nothing" {
    truncate -s 4M zeros
    yes "$(seq 2000 | head -c 4095)" | head -c 4M >repeated || true
    for source in zeros repeated; do
        rm -f d
        disk d
        dpscan write d -q --input $source
        plant d medium:3000
        report d
        mend 1 --from $source --trust-source
        outcomes '3000+1 skipped source-unproven'
    done
    # Data some way off is proof enough.
    seq 999 | head -c 512 >data
    dd if=data of=zeros bs=512 seek=4000 conv=notrunc status=none
    dpscan write d -q --input zeros
    plant d medium:3000
    report d
    mend 0 --from zeros --trust-source
}

@test "a damaged block proves the copy that it resembles, with nothing but zeros or no copy around" {
    disk good
    dpscan read good -q --lba 100 --count 1 --output one
    cp good d
    plant d bit-flip:100
    report d
    mend 0 --from one --source-offset 100
    plant d guard:100
    report d
    mend 0 --from one --source-offset 100 --trust-source
    dump good original
    holds d original

    dpscan write d -q --pattern zero
    dpscan write d -q --input one --lba 100
    cp d mirror
    plant d bit-flip:100 bit-flip:5000
    report d
    mend 0 --from mirror
    dump mirror original2
    holds d original2
}

@test "a guard that matches by chance among many that do not confirms nothing" {
    disk d bad-guard=3000+64
    disk source
    dpscan write source -q --pattern random --seed 99 --lba 3000 --count 64
    # One block of the run gets the guard of the source's block, as one in 65,536 would have.
    dump d image
    dump source theirs
    dd if=theirs of=image bs=1 skip=$((3020 * 520 + 512)) seek=$((3020 * 520 + 512)) count=2 conv=notrunc status=none
    mv image d
    cp d before
    report d
    mend 1 --from source
    outcomes '3000+64 skipped source-differs'
    cmp d before
}

@test "a disk that is damaged all over is mended from a true copy only" {
    dpscan create d -q --blocks 1024 --fill --seed 1 --quirk bit-flip=0+1024
    dpscan create good -q --blocks 1024 --fill --seed 1
    dpscan create foreign -q --blocks 1024 --fill --seed 2
    report d
    mend 1 --from foreign --trust-source
    outcomes '0+1024 skipped source-unproven'
    mend 0 --from good
    dump good original
    holds d original
}

@test "no remedy touches a block that was damaged anew, wherever in its run" {
    disk good
    for remedy in --keep-data --zero '--from good --trust-source'; do
        cp good d
        plant d guard:10+4 guard:100+4 medium:200 guard:300
        report d
        dpscan write d -q --pattern random --seed 7 --lba 11 --count 3
        dpscan write d -q --pattern random --seed 7 --lba 200 --count 1
        plant d bit-flip:12 bit-flip:102 bit-flip:200 bit-flip:300
        # shellcheck disable=SC2086 # several words
        mend 1 $remedy
        expect 1 scan d --json
        json '[.disks[0].findings[] | [.lba, .count]]' '[[12,1],[102,1],[200,1],[300,1]]'
    done
}

@test "in a long run a change holds back its sixteenth, and a resumed scan knows it too" {
    disk d bad-guard=1000+64
    expect 1 scan d --state scan.json --max-errors 20
    expect 1 scan d --state scan.json
    plant d bit-flip:1021
    mend 1 --keep-data
    json '[.disks[0].outcomes[] | select(.reason == "not-as-reported").lba]' '[1005,1021,1037,1053]'
}

@test "without a fingerprint, a run that was written in part gets no new PI" {
    disk d bad-guard=10+4
    report d
    jq 'del(.disks[0].findings[].fingerprint)' <<<"$output" >scan.json
    dpscan write d -q --pattern random --seed 7 --lba 11 --count 3
    plant d bit-flip:12
    mend 1 --keep-data
    outcomes '10+1 mended new-pi, 11+1 skipped gone, 12+1 skipped not-as-reported, 13+1 skipped gone'
}

@test "zeros that were written to a disk without PI are not taken for an empty spare" {
    disk d --type=0 bad-medium=5
    disk mirror --type=0
    report d
    dpscan write d -q --pattern zero --lba 5 --count 1
    cp d before
    mend 1 --from mirror --trust-source
    outcomes '5+1 skipped blank'
    cmp d before
}
