"""What a user can set. These modules stay light: they import no kernel."""
