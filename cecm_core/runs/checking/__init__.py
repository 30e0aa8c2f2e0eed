"""Rules from elsewhere: what their numbers mean, how exact they are, and which number is wrong."""
