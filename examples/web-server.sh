#!/bin/sh
# nginx on port 80. It hands each request on to the host $1, or without one answers by itself.
set -eu
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
trap exit TERM

answer='return 200 "hello from $hostname\n"'
upstream=
if [ $# -gt 0 ]; then
    answer='proxy_pass http://next'
    upstream="upstream next { server $1; keepalive 4; }"
fi

cat > "$folder/nginx.conf" <<CONF
daemon off;
pid nginx.pid;
events {}
http {
    access_log off;
    client_body_temp_path body;
    fastcgi_temp_path fastcgi;
    proxy_temp_path proxy;
    scgi_temp_path scgi;
    uwsgi_temp_path uwsgi;
    proxy_http_version 1.1;
    proxy_set_header Connection "";
    $upstream
    server { listen 80; location / { $answer; } }
}
CONF
PATH=$PATH:/usr/sbin nginx -p "$folder" -c nginx.conf -e stderr
