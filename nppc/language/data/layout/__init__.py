"""From records to named columns: titles, the header and the rows."""
