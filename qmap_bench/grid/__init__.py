"""Case files to a weighted network; coherent groups; the power flow of an island."""
