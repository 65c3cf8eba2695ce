"""igraph's side of the `algorithms` benchmark. It reads a job as JSON, and prints times and answers."""

import json
import random
import statistics
import sys
import time

import igraph

with open(sys.argv[1]) as file:
    job = json.load(file)
random.seed(1)
graph = igraph.Graph(job["nodes"], job["edges"], directed=True)
undirected = graph.as_undirected(mode="each")
small = igraph.Graph(job["smallNodes"], job["smallEdges"], directed=True).simplify()


def measure(work, runs=1):
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        answer = work()
        times.append(1000 * (time.perf_counter() - start))
    return {"ms": statistics.median(times), "answer": answer}


def clustering():
    return undirected.copy().simplify().transitivity_local_undirected(mode="zero")


results = {
    "pageRank": measure(graph.pagerank, 7),
    "personalised": measure(lambda: graph.personalized_pagerank(reset_vertices=job["sources"]), 7),
    "louvain": measure(lambda: undirected.community_multilevel().modularity),
    "labelPropagation": measure(lambda: undirected.community_label_propagation().modularity),
    "triangleCount": measure(clustering),
    "betweenness": measure(small.betweenness),
    "nodeSimilarity": measure(lambda: small.similarity_jaccard(mode="out", loops=False)),
}
rows = results["nodeSimilarity"]["answer"]
results["nodeSimilarity"]["answer"] = [max(row[:i] + row[i + 1 :]) for i, row in enumerate(rows)]
results["modularities"] = {name: undirected.modularity(ours) for name, ours in job["memberships"].items()}
json.dump(results, sys.stdout)
