# Run with: promtool test rules alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: no key is an alert, unless the store is full
    interval: 1m
    input_series:
      - {series: 'qkd_key_made_bytes_total{instance="stuck"}', values: 0+1000x10 10000x40}
      - {series: 'qkd_key_pool_bytes{instance="stuck",state="available"}', values: 100x50}
      - {series: 'qkd_key_pool_bytes{instance="stuck",state="reserved"}', values: 900x50}
      - {series: 'qkd_key_pool_capacity_bytes{instance="stuck"}', values: 1000x50}
      - {series: 'qkd_key_made_bytes_total{instance="working"}', values: 0+1000x50}
      - {series: 'qkd_key_made_bytes_total{instance="full"}', values: 1000x50}
      - {series: 'qkd_key_pool_bytes{instance="full",state="available"}', values: 900x50}
      - {series: 'qkd_key_pool_bytes{instance="full",state="awaiting-export"}', values: 100x50}
      - {series: 'qkd_key_pool_capacity_bytes{instance="full"}', values: 1000x50}
    alert_rule_test:
      - {eval_time: 30m, alertname: QkdNoKey, exp_alerts: []}
      - eval_time: 45m
        alertname: QkdNoKey
        exp_alerts:
          - exp_labels: {instance: stuck, severity: critical}
            exp_annotations: {summary: stuck has made no key for 15 minutes or more}

  - name: a pool is low against its demand
    interval: 1m
    input_series:
      - {series: 'qkd_key_pool_bytes{instance="drained",state="available"}', values: 5000x30}
      - {series: 'qkd_key_delivered_bytes_total{instance="drained"}', values: 0+1000x30}
      - {series: 'qkd_key_pool_bytes{instance="stocked",state="available"}', values: 20000x30}
      - {series: 'qkd_key_delivered_bytes_total{instance="stocked"}', values: 0+1000x30}
      - {series: 'qkd_key_pool_bytes{instance="idle",state="available"}', values: 0x30}
      - {series: 'qkd_key_delivered_bytes_total{instance="idle"}', values: 0x30}
      - {series: 'qkd_authentication_pads{instance="drained"}', values: 80-1x30}
      - {series: 'qkd_authentication_pads_capacity{instance="drained"}', values: 256x30}
    alert_rule_test:
      - eval_time: 20m
        alertname: QkdKeyPoolLow
        exp_alerts:
          - exp_labels: {instance: drained, severity: warning}
            exp_annotations: {summary: drained holds less than 10 minutes of key at the present demand}
      - {eval_time: 16m, alertname: QkdAuthenticationPoolLow, exp_alerts: []}
      - eval_time: 20m
        alertname: QkdAuthenticationPoolLow
        exp_alerts:
          - exp_labels: {instance: drained, severity: critical}
            exp_annotations: {summary: drained can authenticate only 60 more sessions}

  - name: noise must rise by more than its scatter
    interval: 1m
    input_series:
      - {series: 'qkd_excess_noise_snu{instance="rising"}', values: 0.005x120 0.015x60}
      - {series: 'qkd_excess_noise_error_snu{instance="rising"}', values: 0.001x180}
      - {series: 'qkd_excess_noise_snu{instance="uncertain"}', values: 0.005x120 0.015x60}
      - {series: 'qkd_excess_noise_error_snu{instance="uncertain"}', values: 0.01x180}
      - {series: 'qkd_excess_noise_snu{instance="steady"}', values: 0.02x180}
      - {series: 'qkd_excess_noise_error_snu{instance="steady"}', values: 0.001x180}
    alert_rule_test:
      - {eval_time: 2h, alertname: QkdExcessNoiseRising, exp_alerts: []}
    promql_expr_test:
      - eval_time: 160m
        expr: ALERTS{alertstate="firing"}
        exp_samples:
          - {labels: 'ALERTS{alertname="QkdExcessNoiseRising",alertstate="firing",instance="rising",severity="warning"}', value: 1}

  - name: a node or its peer is lost for longer than a restart takes
    interval: 1m
    input_series:
      - {series: 'up{job="qkd",instance="bob"}', values: 1 1 0 0 0 0}
      - {series: 'up{job="qkd",instance="restarted"}', values: 1 1 1 1 0 1}
      - {series: 'up{job="other",instance="printer"}', values: 0x5}
      - {series: 'qkd_peer_connected{instance="alice"}', values: 1 1 0 0 0 0}
    alert_rule_test:
      - eval_time: 4m
        alertname: QkdNodeLost
        exp_alerts:
          - exp_labels: {job: qkd, instance: bob, severity: critical}
            exp_annotations: {summary: bob does not answer}
      - eval_time: 4m
        alertname: QkdPeerLost
        exp_alerts:
          - exp_labels: {instance: alice, severity: critical}
            exp_annotations: {summary: alice runs but is not connected to the party that it works with}

  - name: a certificate enters its last 30 days, and a key store stops
    interval: 1m
    input_series:
      - {series: 'qkd_certificate_expiry_time_seconds{instance="alice",certificate="kme.crt"}', values: 2592150x5}
      - {series: 'qkd_key_store_stopped{instance="bob"}', values: 0 0 0 1 1 1}
    alert_rule_test:
      - {eval_time: 2m, alertname: QkdCertificateExpiring, exp_alerts: []}
      - {eval_time: 2m, alertname: QkdKeyStoreStopped, exp_alerts: []}
      - eval_time: 4m
        alertname: QkdCertificateExpiring
        exp_alerts:
          - exp_labels: {instance: alice, certificate: kme.crt, severity: warning}
            exp_annotations: {summary: The certificate kme.crt at alice has less than 30 days left}
      - eval_time: 4m
        alertname: QkdKeyStoreStopped
        exp_alerts:
          - exp_labels: {instance: bob, severity: critical}
            exp_annotations: {summary: bob has stopped because a key store went back or was replaced}
