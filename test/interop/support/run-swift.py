"""Runs a one-disk OpenStack Swift with its S3 API on loopback, until standard input closes.

Usage: run-swift.py MEMCACHED ACCOUNT:USER SECRET REGION FOLDER...
Prints the port once it listens. The data lives under the first folder that can hold it, and is removed at the end.
"""

import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import traceback
from array import array

MEMCACHED, ACCESS_KEY, SECRET, REGION, *FOLDERS = sys.argv[1:]
STORAGE_ROLES = ("account", "container", "object")

PROXY = """
[pipeline:main]
pipeline = catch_errors gatekeeper cache listing_formats s3api tempauth copy slo dlo proxy-server
[app:proxy-server]
use = egg:swift#proxy
account_autocreate = true
conn_timeout = 30
node_timeout = 120
[filter:cache]
use = egg:swift#memcache
memcache_servers = 127.0.0.1:{memcached_port}
connect_timeout = 30
pool_timeout = 30
io_timeout = 30
[filter:s3api]
use = egg:swift#s3api
location = {region}
[filter:tempauth]
use = egg:swift#tempauth
user_{user} = {secret} .admin
""" + "".join(
    f"[filter:{name}]\nuse = egg:swift#{name}\n"
    for name in ("catch_errors", "gatekeeper", "listing_formats", "copy", "slo", "dlo")
)

STORAGE = """
[pipeline:main]
pipeline = {role}-server
[app:{role}-server]
use = egg:swift#{role}
log_requests = false
"""


def make_home():
    """Swift keeps metadata in extended attributes, which tmpfs lacks before Linux 6.6."""
    for folder in filter(lambda each: os.access(each, os.W_OK), FOLDERS):
        home = tempfile.mkdtemp(prefix="lfs-swift-", dir=folder)
        try:
            os.setxattr(home, "user.probe", bytes(2000))
            return home
        except OSError:
            os.rmdir(home)
    sys.exit(f"Swift needs extended attributes, and none of {FOLDERS} has them. Set TMPDIR to a folder that does.")


def write(path, text):
    with open(path, "w") as file:
        file.write(text)
    return path


def start_memcached(home, children):
    port_file = f"{home}/memcached.port"
    # Port -1 asks for any free one. It refuses to run as root unless that is spelled out.
    flags = ["--listen=127.0.0.1", "--port=-1", "--threads=1"] + (["--user=root"] if os.getuid() == 0 else [])
    process = subprocess.Popen([MEMCACHED, *flags], env={**os.environ, "MEMCACHED_PORT_FILENAME": port_file})
    children.append(process.pid)
    while not os.path.exists(port_file):
        if process.poll() is not None:
            children.remove(process.pid)
            sys.exit("memcached did not start")
        time.sleep(0.02)
    with open(port_file) as file:
        return int(file.readline().split()[-1])


def configure_swift(home):
    """Must come before Swift's other modules, which read /etc/swift/swift.conf as they load."""
    from swift.common import utils

    write(f"{home}/swift.conf", "[swift-hash]\nswift_hash_path_suffix = lfs\n")
    utils.set_swift_dir(home)
    # It would log to the machine's syslog.
    utils.ThreadSafeSysLogHandler = lambda *_, **__: logging.StreamHandler()


def write_ring(home, role, port):
    from swift.common.ring import RingData

    disk = dict(id=0, region=1, zone=1, ip="127.0.0.1", port=port, device="disk", weight=1)
    RingData([array("H", [0] * 16)], [disk], part_shift=28).save(f"{home}/{role}.ring.gz")


def fork_server(home, role, listener, sections):
    from eventlet.greenio import GreenSocket
    from swift.common import utils, wsgi

    defaults = f"[DEFAULT]\nswift_dir = {home}\ndevices = {home}\nmount_check = false\nlog_level = WARNING\n"
    path = write(f"{home}/{role}.conf", defaults + sections)
    if pid := os.fork():
        listener.close()
        return pid
    try:
        utils.eventlet_monkey_patch()
        conf = wsgi.appconfig(path, name=f"{role}-server")
        wsgi.run_server(conf, utils.get_logger(conf), GreenSocket(listener))
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def listen():
    listener = socket.create_server(("127.0.0.1", 0), backlog=1024)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener, listener.getsockname()[1]


def start(home, children):
    os.mkdir(f"{home}/disk")
    memcached_port = start_memcached(home, children)
    configure_swift(home)
    for role in STORAGE_ROLES:
        listener, port = listen()
        write_ring(home, role, port)
        children.append(fork_server(home, role, listener, STORAGE.format(role=role)))
    listener, port = listen()
    user = ACCESS_KEY.replace(":", "_")
    sections = PROXY.format(memcached_port=memcached_port, region=REGION, user=user, secret=SECRET)
    children.append(fork_server(home, "proxy", listener, sections))
    return port


def main():
    home, children = make_home(), []
    try:
        print(start(home, children), flush=True)
        sys.stdin.read()
    finally:
        for pid in children:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
        shutil.rmtree(home)


main()
