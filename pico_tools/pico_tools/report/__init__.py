"""report.html: a run, instant by instant, in one file that works offline."""
