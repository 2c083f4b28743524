# The password is made at the first start, so the broker's password file cannot be written earlier.
set -eu
umask 077
password=$(cat /secrets/mqtt/password)
echo "gread:$password" >/tmp/passwords
mosquitto_passwd -U /tmp/passwords
# The clients in this container read these files, which keeps the password off their command lines.
printf '%s\n' "-u gread" "-P $password" | tee "$XDG_CONFIG_HOME/mosquitto_pub" >"$XDG_CONFIG_HOME/mosquitto_sub"
exec mosquitto -c /mosquitto/config/mosquitto.conf
