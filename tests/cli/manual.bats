# SPDX-License-Identifier: BSD-2-Clause
# The guides are true to the program and to the schema, in the source tree and as installed.
load common

DOCS=$DPSCAN_SRCDIR/docs

# block PAGE LANGUAGE [N]: the page's Nth block of code in that language.
block() {
    awk -v start="\`\`\`$2" -v n="${3:-1}" '/^```$/ { inside = 0 } inside; $0 == start && ++seen == n { inside = 1 }' "$1"
}

# Every key, and every word that is a value.
schema_words() {
    jq -r '.. | objects | (.properties | objects | keys[]), ((.enum | arrays | .[]), .const | strings)' \
        "$DOCS/dpscan.schema.json" | LC_ALL=C sort -u
}

# The single words that json.md sets as code.
documented_words() {
    # shellcheck disable=SC2016 # Markdown's quotes
    grep -v '^```' "$DOCS/json.md" | grep -oE '`[^`]+`' | tr -d '`' | grep -xE '[a-z][a-z0-9_-]*' |
        grep -vx null | LC_ALL=C sort -u
}

# transcript PAGE: its commands print what it shows. "..." stands for any lines, and spacing is free.
transcript() {
    local line shown='' printed=''
    set -f
    while IFS= read -r line; do
        shown+=" $line"
        [[ $line != '$ '* ]] || printed+=" $line $(eval "${line#$ }" 2>&1 </dev/null || true)"
    done < <(block "$1" console)
    [ -n "$printed" ]
    shown=$(tr -s ' \n' ' ' <<<"$shown" | sed 's/[][*?\\]/\\&/g; s/ \.\.\./*/g')
    # shellcheck disable=SC2053 # a pattern
    [[ $(tr -s ' \n' ' ' <<<"$printed") == $shown ]] || same "$printed" "$shown"
}

# listed VARIABLE: the files that automake has in it.
listed() {
    sed -n "s/^$1 += //p" "$DPSCAN_SRCDIR/build-aux/files.am"
}

@test "json.md has every key and value of the schema, and no other" {
    [ "$(schema_words | wc -l)" -gt 400 ]
    same "$(diff <(schema_words) <(documented_words) | sed -n 's/^< /only in the schema: /p; s/^> /only in json.md: /p')" ""
}

@test "the sample of json.md is part of what its commands print, and its filters work" {
    eval "$(block "$DOCS/json.md" sh)" || [ $? = 1 ]
    output=$(block "$DOCS/json.md" json | jq --slurpfile real scan.json \
        '[tostream | select(length == 2) | . as [$path, $value] | select(($real[0] | getpath($path)) != $value)]')
    json . '[]'
    same "$(eval "$(block "$DOCS/json.md" sh 2)" | paste -sd ,)" "DEMO1 damaged rewrite,100 1,6000 8"
}

@test "the transcripts in the guides print what they show" {
    transcript "$DOCS/undo-files.md"
    rm demo.disk scan.json
    transcript "$DOCS/verdicts.md"
}

@test "the recipes that need no device work on the disks for practice" {
    local title line statuses=()
    eval "$(block "$DOCS/recipes.md" sh 2 | sed 's/--size 64M/--size 4M/')"
    for title in Check "Bad cable" Copy Repair Remove Burn; do
        while read -r line; do
            eval "$line" </dev/null && statuses+=(0) || statuses+=($?)
        done < <(sed -n "/^## $title/,/^\`\`\`\$/{/^dpscan /p}" "$DOCS/recipes.md")
        statuses+=(/)
    done
    same "${statuses[*]}" "0 1 0 / 1 0 / 1 / 1 0 0 / 0 0 / 0 0 0 /"
}

@test "links lead somewhere, and a link that does not is noticed" {
    "$DPSCAN_SRCDIR/tests/check-links" "$DPSCAN_SRCDIR/README" "$DOCS"/*.md
    printf '# A page\n[a](#a-page) [b](page.md#other) [c](gone.md)\n' >page.md
    run -1 "$DPSCAN_SRCDIR/tests/check-links" page.md
    same "$output" "page.md: gone.md leads nowhere"$'\n'"page.md: page.md#other leads nowhere"
}

@test "installed under another prefix, the links, paths and samples lead there" {
    local docdir=$PWD/opt/doc/dpscan root=$PWD pages documents examples
    mapfile -t pages < <(listed man_pages)
    mapfile -t documents < <(listed documents)
    mapfile -t examples < <(listed examples)
    mkdir -p "$docdir/examples" man8
    (cd "$DPSCAN_SRCDIR" && cp "${pages[@]}" "$root/man8" && cp "${documents[@]}" "$docdir" &&
        cp "${examples[@]}" "$docdir/examples")
    "$DPSCAN_SRCDIR/build-aux/relocate-manual" '' "$docdir" "$root/man8" '/a&b' "${pages[@]}" "${documents[@]}"

    "$DPSCAN_SRCDIR/tests/check-links" "$docdir/README" "$docdir"/*.md
    run -1 grep -E '/usr/share/doc|/etc/dpscan' man8/* "$docdir"/*.md
    grep -qx '.It Pa /a&b/dpscan/scrub.conf' man8/dpscan.8
    grep -qF '/a&b/dpscan/scrub.conf' "$docdir/scheduled-scrubs.md"
    grep -ohE "$docdir/[a-z/.-]*" man8/* "$docdir"/*.md | sort -u >paths
    [ "$(wc -l <paths)" -gt 6 ]
    xargs -d '\n' ls <paths
    eval "$(block "$docdir/traces.md" sh | grep 'trace aip')"
}
