# Prometheus alert rules for a scrape job named moh. See docs/monitoring.md.
groups:
  - name: moh
    rules:
      - alert: MohDown
        expr: up{job="moh"} == 0 or moh_signalling_up == 0 or moh_pacing_up == 0
        for: 1m
        annotations:
          summary: Moh does not answer, or one of its threads is stuck.
      - alert: MohRefusesCalls
        expr: increase(moh_sip_replies_total{method="INVITE",code="503"}[5m]) > 0
        annotations:
          summary: Callers are turned away for lack of room.
      - alert: MohQueueInactive
        expr: moh_queue_active == 0 and moh_queue_open == 1
        for: 5m
        annotations:
          summary: Queue {{ $labels.queue }} refuses every call. "moh queues" says why.
      - alert: MohCallerForgotten
        expr: moh_queue_longest_wait_seconds > 1800
        annotations:
          summary: A caller has waited half an hour in {{ $labels.queue }}.
      # Every node of a cluster reports on the same operators, so the next two rules leave out the instance.
      - alert: MohQueueUnstaffed
        expr: max without (instance) (moh_queue_unstaffed) == 1
        for: 2m
        annotations:
          summary: Queue {{ $labels.queue }} is open, and all its operators are logged out, paused or offline.
      - alert: MohOperatorAutoPaused
        expr: max without (instance) (moh_operators_auto_paused) > 0
        annotations:
          summary: An operator was paused for missing calls. "moh operators" says who.
      - alert: MohCallsFailing
        expr: sum without (instance) (increase(moh_calls_failed_total[15m])) >= 3
        annotations:
          summary: Calls fail in {{ $labels.queue }}. "moh explain" says why.
      - alert: MohCallWarnings
        expr: sum without (instance) (increase(moh_call_warnings_total[15m])) >= 5
        annotations:
          summary: Calls have {{ $labels.kind }} warnings. The log names the calls.
      - alert: MohVoicemailFailing
        expr: increase(moh_call_warnings_total{kind="voicemail_failed"}[15m]) > 0 or increase(moh_voicemail_mail_failures_total[15m]) >= 3
        annotations:
          summary: A voicemail message could not be stored or mailed. The log says why.
      - alert: MohRecordingFailing
        expr: moh_recordings_stalled > 0 or increase(moh_recording_failures_total[15m]) > 0
        annotations:
          summary: A call could not be recorded in full. The log and "moh doctor" say why.
      - alert: MohTrunkDown
        expr: moh_trunk_up == 0
        for: 1m
        annotations:
          summary: Trunk {{ $labels.trunk }} is down. "moh trunks" says why.
      - alert: MohTrunkFull
        expr: increase(moh_trunk_full_total[15m]) >= 3
        annotations:
          summary: Calls meet the limit of trunk {{ $labels.trunk }}.
      - alert: MohAudioLate
        expr: rate(moh_pacing_late_ticks_total[5m]) / rate(moh_pacing_ticks_total[5m]) > 0.05
        for: 5m
        annotations:
          summary: Audio leaves late. The machine lacks CPU.
      - alert: MohDatabaseBehind
        expr: moh_database_lag_seconds > 300
        annotations:
          summary: Calls go on, but their history is only in memory.
      - alert: MohNodeIsolated
        expr: moh_cluster_isolated == 1
        for: 1m
        annotations:
          summary: A node cannot reach the database, and serves only its own callers.
      - alert: MohCallsStranded
        expr: moh_cluster_stranded_calls > 0
        for: 30s
        annotations:
          summary: Callers of a dead node hear nothing, since no other node has room for them.
