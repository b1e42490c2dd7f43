"""The former home of these names."""

from senjo.grid.clusters import cluster_of, number_clusters

group_of = cluster_of
numbered = number_clusters
