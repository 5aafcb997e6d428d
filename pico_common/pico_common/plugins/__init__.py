"""Parts that other packages add: finding them, and keeping their faults from spreading."""
