"""Stands for a worker that lives in another process: says where to serve, and lasts as long."""
import os
import socket
import sys

if __name__ == "__main__":
    with socket.socket(socket.AF_UNIX) as link:
        link.connect(sys.argv[1])
        link.sendall(os.fsencode(os.environ["LAYERCHECK_WORKER"]) + b"\0")
        link.recv(1)
