# SPDX-License-Identifier: BSD-2-Clause
# What pinned.bats keeps of a document, and how it holds a later one to that.

# Times, and words for people, may change; their keys and types may not.
def stable:
  walk(if type != "object" then . else with_entries(
    if .key | IN("version", "host", "kernel", "started", "ended", "last_complete", "elapsed_ms", "regions",
      "reasons", "advice", "reason", "text", "error", "protection", "path", "note", "obstacle")
    then .value |= "a \(type)" else . end) end);

# Where the input differs from $old. New keys are no difference.
def departures($old; $at):
  if ($old | type) == "object" and type == "object" then
    ($old | keys[]) as $key
    | if has($key) then .[$key] | departures($old[$key]; "\($at).\($key)") else "\($at).\($key) is gone" end
  elif ($old | type) == "array" and type == "array" and length == ($old | length) then
    range(length) as $i | .[$i] | departures($old[$i]; "\($at)[\($i)]")
  elif . == $old then empty
  else "\($at) is \(tojson), not \($old | tojson)" end;
