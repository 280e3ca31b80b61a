"""Work that takes many fits: experiments, real-time runs, combinations and nowcasts."""
