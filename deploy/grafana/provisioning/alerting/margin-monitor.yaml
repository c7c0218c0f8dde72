# A second pair of eyes: the monitor cannot announce its own death. Set a contact point in Grafana.

apiVersion: 1

groups:
  - name: margin-monitor
    folder: margin-monitor
    interval: 1m
    rules:
      # Looks two days back, so that one silent daemon stands out among several that still write.
      # InfluxDB 3 Core would refuse more than three.
      - uid: margin-silent
        title: The monitor is silent
        for: 1m
        noDataState: Alerting
        execErrState: Alerting
        labels: {severity: critical}
        annotations:
          summary: >-
            The monitor {{ $labels.instance }} has written nothing for five minutes, so its
            machines may be unwatched. Check the service, the network and InfluxDB.
        condition: C
        data:
          - refId: A
            datasourceUid: margin-monitor
            relativeTimeRange: {from: 172800, to: 0}
            model:
              refId: A
              rawQuery: true
              resultFormat: time_series
              query: >-
                SELECT moving_average(count("ok"), 5) AS "value" FROM "health"
                WHERE time > now() - 2d AND time <= now()
                GROUP BY time(1m), "instance" fill(0)
          - &last
            refId: B
            datasourceUid: __expr__
            model: {refId: B, type: reduce, expression: A, reducer: last}
          - refId: C
            datasourceUid: __expr__
            model:
              refId: C
              type: threshold
              expression: B
              conditions: [{evaluator: {type: lt, params: [0.1]}}]

      # This and the next rules keep quiet without data, which the first one reports.
      - uid: margin-unwell
        title: A part of the monitor is unwell
        for: 5m
        noDataState: OK
        execErrState: OK
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.part }} of the monitor {{ $labels.instance }} is not working.
            The health dashboard says why.
        condition: C
        data:
          - refId: A
            datasourceUid: margin-monitor
            relativeTimeRange: {from: 600, to: 0}
            model:
              refId: A
              rawQuery: true
              resultFormat: time_series
              query: >-
                SELECT last("ok") AS "value" FROM "health"
                WHERE time > now() - 10m GROUP BY "instance", "part"
          - *last
          - refId: C
            datasourceUid: __expr__
            model:
              refId: C
              type: threshold
              expression: B
              conditions: [{evaluator: {type: lt, params: [1]}}]

      # State 5 is `at_limit`. Filtering in the query spares Grafana the healthy assets.
      - uid: margin-at-limit
        title: An asset is at its limit
        for: 0s
        noDataState: OK
        execErrState: OK
        labels: {severity: critical}
        annotations:
          summary: >-
            {{ $labels.asset }} has reached a limit. The asset dashboard shows which.
        condition: C
        data:
          - refId: A
            datasourceUid: margin-monitor
            relativeTimeRange: {from: 600, to: 0}
            model:
              refId: A
              rawQuery: true
              resultFormat: time_series
              query: >-
                SELECT "code" AS "value" FROM (SELECT last("state_code") AS "code" FROM "asset"
                WHERE time > now() - 10m GROUP BY "equipment", "asset")
                WHERE "code" = 5 GROUP BY "equipment", "asset"
          - *last
          - refId: C
            datasourceUid: __expr__
            model:
              refId: C
              type: threshold
              expression: B
              conditions: [{evaluator: {type: gt, params: [4]}}]

      # State 4 is `decaying`. A short bound or a high chance may only mean a short history, but
      # `ttf` rests on wear alone.
      - uid: margin-failing-soon
        title: An asset may fail within a week
        for: 5m
        noDataState: OK
        execErrState: OK
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.asset }} is wearing and may reach a limit within a week. Plan maintenance.
        condition: C
        data:
          - refId: A
            datasourceUid: margin-monitor
            relativeTimeRange: {from: 600, to: 0}
            model:
              refId: A
              rawQuery: true
              resultFormat: time_series
              query: >-
                SELECT "ttf_lower" AS "value" FROM (SELECT last("state_code") AS "code", "ttf_lower",
                "ttf" FROM "asset" WHERE time > now() - 10m GROUP BY "equipment", "asset")
                WHERE "code" = 4 AND "ttf" < 720 GROUP BY "equipment", "asset"
          - *last
          - refId: C
            datasourceUid: __expr__
            model:
              refId: C
              type: threshold
              expression: B
              conditions: [{evaluator: {type: lt, params: [168]}}]
