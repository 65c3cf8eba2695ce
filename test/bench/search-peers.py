"""Times SQLite's FTS5 or hnswlib on the data in a JSON file, on one thread, and prints the figures as JSON."""
import json
import sqlite3
import statistics
import sys
import time


def timed(work):
    start = time.perf_counter()
    result = work()
    return 1000 * (time.perf_counter() - start), result


def typical(work, queries):
    """The median time and the results, after rounds of half a second to warm up."""
    warm = time.perf_counter() + 0.5
    while time.perf_counter() < warm:
        for query in queries:
            work(query)
    runs = [timed(lambda: work(query)) for query in queries]
    return statistics.median(ms for ms, _ in runs), [result for _, result in runs]


def texts(data, folder):
    db = sqlite3.connect(f"{folder}/peer.sqlite")
    db.execute("CREATE TABLE item (body)")
    db.executemany("INSERT INTO item VALUES (?)", [(text,) for text in data["items"]])
    db.commit()
    build_ms, _ = timed(lambda: db.executescript(
        "CREATE VIRTUAL TABLE text USING fts5(body, content=item); INSERT INTO text(text) VALUES ('rebuild')"))
    best = "SELECT rowid FROM text WHERE text MATCH ? ORDER BY rank LIMIT 10"
    query_ms, _ = typical(lambda query: db.execute(best, (query,)).fetchall(), data["queries"])
    count = "SELECT count(*) FROM text WHERE text MATCH ?"
    counts = [db.execute(count, (query,)).fetchone()[0] for query in data["queries"]]
    return {"buildMs": build_ms, "queryMs": query_ms, "counts": counts}


def vectors(data, _folder):
    import hnswlib
    import numpy

    items, queries = (numpy.array(data[key], dtype=numpy.float32) for key in ("items", "queries"))
    index = hnswlib.Index(space="cosine", dim=items.shape[1])
    index.init_index(max_elements=len(items), M=16, ef_construction=100)
    index.set_num_threads(1)
    build_ms, _ = timed(lambda: index.add_items(items))
    similarities = queries @ (items / numpy.linalg.norm(items, axis=1, keepdims=True)).T
    nearest = numpy.argsort(-similarities, axis=1)[:, :10].tolist()
    # It searches as narrowly as a recall of 0.95 allows.
    for ef in (10, 20, 40, 80, 160, 320, 640, 1280, 2560):
        index.set_ef(ef)
        query_ms, found = typical(lambda query: index.knn_query(query, k=10)[0][0], queries)
        hits = sum(len(set(some.tolist()) & set(wanted)) for some, wanted in zip(found, nearest))
        if hits >= 0.95 * 10 * len(queries):
            break
    return {"buildMs": build_ms, "queryMs": query_ms, "ef": ef, "nearest": nearest}


kind, folder = sys.argv[1:]
with open(f"{folder}/data.json") as file:
    print(json.dumps({"texts": texts, "vectors": vectors}[kind](json.load(file), folder)))
