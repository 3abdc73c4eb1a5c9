"""One server whose cycle opens with a set-up, an exceptional first service or a policy."""
