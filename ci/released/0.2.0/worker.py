"""A worker written to the protocol of release 0.2.0. Never edit it."""
import os
import runpy
from array import array
from pathlib import Path

folder = Path(os.environ["LAYERCHECK_WORKER"])
function = runpy.run_path((folder / "file").read_text())[(folder / "function").read_text()]
with open(folder / "requests", "rb", 0) as requests, open(folder / "replies", "wb", 0) as replies:
    while requests.read(1):
        results = eval(f"function({(folder / 'arguments').read_text()})")
        with open(folder / "result", "wb") as file:
            for vector in results[: int((folder / "count").read_text())]:
                array("d", [1, len(vector), *vector]).tofile(file)
        replies.write(b".")
