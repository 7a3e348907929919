"""The plain script that the command is measured against. Usage: python kmeans_script.py IMAGE|FOLDER"""

import sys
from multiprocessing import Pool
from pathlib import Path

import numpy as np
from PIL import Image
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits


def label(path: Path) -> None:
    image = np.asarray(Image.open(path).convert("RGB"))
    labels = KMeans(6, n_init=1, random_state=0).fit_predict(
        image.reshape(-1, 3).astype(np.float32)
    )
    Image.fromarray(labels.reshape(image.shape[:2]).astype(np.uint8)).save(
        f"segmented/{path.name}.png"
    )


if __name__ == "__main__":
    source = Path(sys.argv[1])
    Path("segmented").mkdir(exist_ok=True)
    if source.is_dir():
        # A thread each, or the two would fight for the cores.
        with Pool(2, threadpool_limits, [1]) as pool:
            pool.map(label, sorted(source.iterdir()))
    else:
        label(source)
