"""The strategies that make up `qmap_plus`. docs/qmap-plus.md measures each one."""
