"""Logic before it is mapped, and Yosys: what read, synth and verify share."""
