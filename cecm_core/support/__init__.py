"""What every stage needs and none owns: arrays, threads and limits."""
