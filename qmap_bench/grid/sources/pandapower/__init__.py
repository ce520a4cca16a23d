"""pandapower nets: their files, their network and their power flow."""
