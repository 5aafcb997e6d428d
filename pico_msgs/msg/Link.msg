# A way between two crossings, named by their indices.

int32 first
int32 second
float64 length_m
