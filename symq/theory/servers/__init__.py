"""Several servers, finite room, finite sources and impatient customers."""
