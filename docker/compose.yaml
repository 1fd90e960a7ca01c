# One container, with SQLite in a volume. See docs/deployment.md.
name: entropick

services:
  server:
    build: ..
    environment:
      ENTROPICK_API_KEYS: ${ENTROPICK_API_KEYS:-}
      ENTROPICK_WORKERS: ${ENTROPICK_WORKERS:-}
    ports:
      - 127.0.0.1:8000:8000
    volumes:
      - data:/data
    init: true
    cap_drop: [ALL]
    restart: unless-stopped
    stop_grace_period: 30s

volumes:
  data:
