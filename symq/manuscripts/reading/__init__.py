"""From files to statements: what is written, before any letter has a meaning."""
