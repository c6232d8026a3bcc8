"""The public interface, which `dnafmt` exports."""
