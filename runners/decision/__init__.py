"""`tdglrp decide`: the sweeps that answer a firm's questions, and the page that shows the answers."""
