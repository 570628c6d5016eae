"""Searches the vector benchmark's data with FAISS and hnswlib, on one thread and one target at a time, and writes peers.tsv.

Each line is a name, the probes, the recall, the rate, the bytes and the seconds to build; or only why a library was skipped.
"""
import importlib
import os
import statistics
import sys
import time

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
folder, (dimensions, centroids, probes, runs) = sys.argv[1], map(int, sys.argv[2:])
truth = [set(map(int, line.split())) for line in open(os.path.join(folder, "truth.txt"))]
nearest = len(truth[0])


def read():
    import numpy
    vectors = numpy.fromfile(os.path.join(folder, "vectors.f32"), dtype="<f4").reshape(-1, dimensions)
    return vectors[:-len(truth)], [target.reshape(1, -1) for target in vectors[-len(truth):]]


def measure(search, targets):
    rates = []
    for _ in range(runs + 1):
        started = time.perf_counter()
        found = [search(target) for target in targets]
        rates.append(len(targets) / (time.perf_counter() - started))
    hits = sum(len(wanted.intersection(ids.tolist())) for wanted, ids in zip(truth, found))
    return hits / (nearest * len(truth)), statistics.median(rates[1:])


def with_faiss(faiss):
    vectors, targets = read()
    name = f"FAISS {faiss.__version__} ({faiss.get_compile_options().split()[-1].lower()})"

    # Its k-means needs more vectors than centroids. "np" leaves out a training for a kind of search that is not used here.
    for code in ["", "SQ8", "SQ6", "SQ4", "PQ32np", "Flat"] if len(vectors) > 256 else [""]:
        started = time.perf_counter()
        index = faiss.index_factory(dimensions, f"IVF{centroids},{code}" if code else "Flat")
        index.train(vectors)
        index.add(vectors)
        seconds = time.perf_counter() - started
        if code:
            index.nprobe = probes
        recall, rate = measure(lambda target: index.search(target, nearest)[1][0], targets)
        yield f"{name}, {'IVF ' + code.removesuffix('np') if code else 'exact'}", probes if code else 0, recall, rate, faiss.serialize_index(index).size, seconds


def with_hnswlib(hnswlib):
    vectors, targets = read()
    started = time.perf_counter()
    index = hnswlib.Index(space="l2", dim=dimensions)
    index.init_index(max_elements=len(vectors), M=16, ef_construction=100)
    index.set_num_threads(1)
    index.add_items(vectors)
    seconds = time.perf_counter() - started
    file = os.path.join(folder, "hnsw.bin")
    index.save_index(file)
    index.set_ef(64)
    recall, rate = measure(lambda target: index.knn_query(target, k=nearest)[0][0], targets)
    yield "hnswlib, M 16, ef 64", 0, recall, rate, os.path.getsize(file), seconds


with open(os.path.join(folder, "peers.tsv"), "w", encoding="utf-8") as output:
    for module, run in [("faiss", with_faiss), ("hnswlib", with_hnswlib)]:
        try:
            library = importlib.import_module(module)
        except ImportError:
            print(f"{module}: {sys.executable} does not have it. Debian's package is python3-{module}", file=output)
            continue
        for line in run(library):
            print(*line, sep="\t", file=output)
