# The shortest-path start and repair, with no sampling.
name: repair_only
