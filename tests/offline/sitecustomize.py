from loopback_only import refuse_other_sockets

refuse_other_sockets()
