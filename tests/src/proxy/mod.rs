//! A proxy on loopback that injects faults in front of a real RPC node.
