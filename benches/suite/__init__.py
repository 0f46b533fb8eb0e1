"""The benchmark suite: `inputs` makes data, `systems` drives programs, and `workloads` sets them side by side."""
