"""Other programs' palette files. Each reader accepts the layouts that it can identify, and refuses the rest."""
