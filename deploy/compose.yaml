# Run ./make-passwords once, then: docker compose up -d
# Ports are on loopback unless .env sets BIND, such as BIND=0.0.0.0.

name: margin-monitor

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local  # rotates, unlike the default

services:
  monitor:
    <<: *service
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    image: margin-monitor
    hostname: monitor  # or each new container would be a new instance on the dashboards
    read_only: true
    cap_drop: [ALL]
    tmpfs: [/tmp]
    stop_grace_period: 2m
    depends_on: [mosquitto, influxdb]
    environment:
      MQTT_MONITOR_PASSWORD: ${MQTT_MONITOR_PASSWORD:?run ./make-passwords}
      INFLUXDB_MONITOR_PASSWORD: ${INFLUXDB_MONITOR_PASSWORD:?run ./make-passwords}
      WEB_PASSWORD: ${WEB_PASSWORD:?run ./make-passwords}
    ports: ["${BIND:-127.0.0.1}:8080:8080"]
    volumes:
      # A folder, since a mounted file does not follow an editor that replaces it.
      - ./config:/etc/margin-monitor:ro
      - monitor:/var/lib/margin-monitor

  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0
    user: mosquitto
    working_dir: /mosquitto
    entrypoint: [sh, config/start.sh]
    read_only: true
    cap_drop: [ALL]
    tmpfs: [/tmp]  # for mosquitto_passwd
    stop_grace_period: 1m
    environment:
      MQTT_MONITOR_PASSWORD: ${MQTT_MONITOR_PASSWORD:?run ./make-passwords}
      MQTT_PLANT_PASSWORD: ${MQTT_PLANT_PASSWORD:?run ./make-passwords}
    ports: ["${BIND:-127.0.0.1}:1883:1883"]
    volumes:
      - ./mosquitto:/mosquitto/config:ro
      - mosquitto:/mosquitto/data

  influxdb:
    <<: *service
    image: influxdb:1.11
    environment:
      INFLUXDB_DB: monitor
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_DATA_INDEX_VERSION: tsi1
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_ADMIN_PASSWORD: ${INFLUXDB_ADMIN_PASSWORD:?run ./make-passwords}
      INFLUXDB_WRITE_USER: monitor
      INFLUXDB_WRITE_USER_PASSWORD: ${INFLUXDB_MONITOR_PASSWORD:?run ./make-passwords}
      INFLUXDB_READ_USER: grafana
      INFLUXDB_READ_USER_PASSWORD: ${INFLUXDB_GRAFANA_PASSWORD:?run ./make-passwords}
    volumes:
      - influxdb:/var/lib/influxdb

  grafana:
    <<: *service
    image: grafana/grafana:12.4.0
    cap_drop: [ALL]
    depends_on: [influxdb]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?run ./make-passwords}
      GF_SECURITY_SECRET_KEY: ${GRAFANA_SECRET_KEY:?run ./make-passwords}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/margin-monitor/fleet.json
      INFLUXDB_URL: http://influxdb:8086
      INFLUXDB_GRAFANA_PASSWORD: ${INFLUXDB_GRAFANA_PASSWORD:?run ./make-passwords}
    ports: ["${BIND:-127.0.0.1}:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/margin-monitor:ro
      - grafana:/var/lib/grafana

volumes:
  monitor:
  mosquitto:
  influxdb:
  grafana:
