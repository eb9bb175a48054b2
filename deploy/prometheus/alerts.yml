# docs/operations.md says what each alert means and what to do.
groups:
  - name: qkd
    rules:
      # A full store pauses sessions on purpose. The window must exceed the longest session.
      - alert: QkdNoKey
        expr: |
          increase(qkd_key_made_bytes_total[15m]) == 0
          unless sum without (state) (qkd_key_pool_bytes{state!="reserved"}) >= qkd_key_pool_capacity_bytes
        for: 15m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} has made no key for 15 minutes or more"

      # Only while applications draw key, since an idle link's pool is nobody's worry.
      - alert: QkdKeyPoolLow
        expr: |
          sum without (state) (qkd_key_pool_bytes{state="available"})
          < 600 * rate(qkd_key_delivered_bytes_total[10m])
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} holds less than 10 minutes of key at the present demand"

      - alert: QkdAuthenticationPoolLow
        expr: qkd_authentication_pads < qkd_authentication_pads_capacity / 4
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} can authenticate only {{ $value }} more sessions"

      # The rise must matter to the key (3 mSNU) and exceed four standard errors of the half hour's mean.
      - record: qkd:excess_noise_rise_snu
        expr: avg_over_time(qkd_excess_noise_snu[30m]) - avg_over_time(qkd_excess_noise_snu[6h] offset 30m)
      - alert: QkdExcessNoiseRising
        expr: |
          qkd:excess_noise_rise_snu > 0.003
          and qkd:excess_noise_rise_snu > 4 * avg_over_time(qkd_excess_noise_error_snu[30m])
            / sqrt(1 + changes(qkd_excess_noise_snu[30m]))
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "Excess noise at {{ $labels.instance }} is {{ $value | printf \"%.4f\" }} SNU above that of the six hours before"

      - alert: QkdKeyStoreStopped
        expr: qkd_key_store_stopped == 1
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} has stopped because a key store went back or was replaced"

      - alert: QkdCertificateExpiring
        expr: qkd_certificate_expiry_time_seconds - time() < 30 * 86400
        labels:
          severity: warning
        annotations:
          summary: "The certificate {{ $labels.certificate }} at {{ $labels.instance }} has less than 30 days left"

      - alert: QkdNodeLost
        expr: up{job="qkd"} == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: QkdPeerLost
        expr: qkd_peer_connected == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} runs but is not connected to the party that it works with"
