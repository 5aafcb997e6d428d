# Runs inside Debian 11, as the first process of namespaces of its own, with the world in /tmp.
# Usage: sh classic_server.sh PLUGIN_FOLDER SEED
set -e
ip link set lo up
. /usr/share/gazebo/setup.sh
export GAZEBO_PLUGIN_PATH="$1:$GAZEBO_PLUGIN_PATH" GAZEBO_MODEL_DATABASE_URI=
export GAZEBO_MASTER_URI=http://127.0.0.1:11345 GAZEBO_IP=127.0.0.1 IGN_IP=127.0.0.1
export HOME=/tmp LIBGL_ALWAYS_SOFTWARE=1 LP_NUM_THREADS=0
xvfb-run --error-file=/tmp/xvfb.log --server-args='-screen 0 640x480x24' \
    gzserver --verbose --seed "$2" /tmp/world.sdf
