# SPDX-License-Identifier: BSD-2-Clause
# For `promtool test rules`: each example alert fires for its own disk, and none for a sound one.
rule_files: [../packaging/prometheus/dpscan-alerts.yml]
evaluation_interval: 1d
tests:
  - interval: 1d
    input_series:
      - {series: 'dpscan_bad_blocks{serial="sound"}', values: 0+0x100}
      - {series: 'dpscan_transit_blocks{serial="sound"}', values: 0+0x100}
      - {series: 'dpscan_action{serial="sound",action="keep"}', values: 1+0x100}
      - {series: 'dpscan_action{serial="sound",action="replace"}', values: 0+0x100}
      - {series: 'dpscan_action{serial="sound",action="check-path"}', values: 0+0x100}
      - {series: 'dpscan_pass_start_timestamp_seconds{serial="sound"}', values: 0+0x100}
      - {series: 'dpscan_result{serial="sound",result="incomplete"}', values: 1+0x100}
      - {series: 'dpscan_result{serial="sound",result="failed"}', values: 0+0x100}
      - {series: 'dpscan_last_complete_pass_timestamp_seconds{serial="sound"}', values: 0+0x30 2592000+0x70}
      - {series: 'dpscan_disk_missing{serial="sound"}', values: 0+0x100}
      - {series: 'dpscan_disk_missing{serial="pulled"}', values: 1+0x100}
      - {series: 'dpscan_bad_blocks{serial="bad"}', values: 3+0x100}
      - {series: 'dpscan_transit_blocks{serial="cable"}', values: 1+0x100}
      - {series: 'dpscan_action{serial="worn",action="replace"}', values: 1+0x100}
      - {series: 'dpscan_result{serial="gone",result="failed"}', values: 1+0x100}
      - {series: 'dpscan_last_complete_pass_timestamp_seconds{serial="old"}', values: 1+0x100}
      - {series: 'dpscan_action{serial="retries",action="check-path"}', values: 1+0x100}
      # A scrape is missed on day 71, which must not put the alert off.
      - {series: 'dpscan_last_complete_pass_timestamp_seconds{serial="never"}', values: 0+0x70 _ 0+0x28}
      - {series: 'dpscan_pass_start_timestamp_seconds{serial="never"}', values: 0+0x70 _ 0+0x28}
      - {series: 'node_textfile_mtime_seconds{file="/textfiles/dpscan.prom"}', values: 0+86400x50 4320000+0x50}
      - {series: dpscan_report_unusable_files, values: 0+0x50 1+0x50}
    promql_expr_test:
      - expr: count by (alertname, serial) (ALERTS{alertstate="firing"})
        eval_time: 40d
        exp_samples:
          - {labels: '{alertname="DpscanBadBlocks",serial="bad"}', value: 1}
          - {labels: '{alertname="DpscanCorruptionInTransit",serial="cable"}', value: 1}
          - {labels: '{alertname="DpscanReplaceDisk",serial="worn"}', value: 1}
          - {labels: '{alertname="DpscanCheckPath",serial="retries"}', value: 1}
          - {labels: '{alertname="DpscanDiskMissing",serial="pulled"}', value: 1}
          - {labels: '{alertname="DpscanScanFailed",serial="gone"}', value: 1}
      - expr: count by (alertname, serial) (ALERTS{alertstate="firing"} unless ALERTS offset 60d)
        eval_time: 100d
        exp_samples:
          - {labels: '{alertname="DpscanPassOverdue",serial="old"}', value: 1}
          - {labels: '{alertname="DpscanFirstPassOverdue",serial="never"}', value: 1}
          - {labels: '{alertname="DpscanNotRunning"}', value: 1}
          - {labels: '{alertname="DpscanStateUnusable"}', value: 1}
