# SPDX-License-Identifier: BSD-2-Clause
# Example alert rules for the metrics of dpscan-report(8), as dpscan-scrub.service writes them.
groups:
  - name: dpscan
    rules:
      - alert: DpscanBadBlocks
        expr: dpscan_bad_blocks > 0
        labels: {severity: critical}
        annotations:
          summary: "Disk {{ $labels.serial }} has {{ $value }} bad blocks; see dpscan report /var/lib/dpscan"

      - alert: DpscanReplaceDisk
        expr: dpscan_action{action="replace"} == 1
        labels: {severity: critical}
        annotations:
          summary: "Disk {{ $labels.serial }} should be replaced"

      - alert: DpscanCorruptionInTransit
        expr: dpscan_transit_blocks > 0
        labels: {severity: critical}
        annotations:
          summary: "Data from disk {{ $labels.serial }} was corrupted on the way; check cable, expander and adapter"

      # Retries and link counters, which come before corruption does.
      - alert: DpscanCheckPath
        expr: dpscan_action{action="check-path"} == 1
        labels: {severity: warning}
        annotations:
          summary: "The path to disk {{ $labels.serial }} has errors; check cable, expander and adapter"

      - alert: DpscanDiskMissing
        expr: dpscan_disk_missing == 1
        labels: {severity: critical}
        annotations:
          summary: "Disk {{ $labels.serial }} has left the host; if it was meant to, see --retire in dpscan-scan(8)"

      - alert: DpscanScanFailed
        expr: dpscan_result{result="failed"} == 1
        labels: {severity: warning}
        annotations:
          summary: "Disk {{ $labels.serial }} could not be scanned"

      # Until its first pass ends a disk reports 0, which the next rule covers.
      - alert: DpscanPassOverdue
        expr: time() - (dpscan_last_complete_pass_timestamp_seconds > 0) > 90 * 86400
        labels: {severity: warning}
        annotations:
          summary: "No pass over disk {{ $labels.serial }} has ended in 90 days"

      - alert: DpscanFirstPassOverdue
        expr: >
          time() - dpscan_pass_start_timestamp_seconds > 60 * 86400
          and dpscan_last_complete_pass_timestamp_seconds == 0
        labels: {severity: warning}
        annotations:
          summary: "Disk {{ $labels.serial }} has had no whole pass since its first began 60 days ago"

      # The service rewrites the file every day, even when no disk is due.
      - alert: DpscanNotRunning
        expr: time() - node_textfile_mtime_seconds{file=~"(.*/)?dpscan.prom"} > 3 * 86400
        labels: {severity: warning}
        annotations:
          summary: "The scrub has not run for three days; see systemctl status dpscan-scrub.timer"

      - alert: DpscanStateUnusable
        expr: dpscan_report_unusable_files > 0
        labels: {severity: warning}
        annotations:
          summary: "A state file cannot be understood; see journalctl -u dpscan-scrub"
