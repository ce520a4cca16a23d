# Your own grid: set system.case, and system.groups or system.islands. See docs/grids.md.
name: custom
