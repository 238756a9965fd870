"""Evidence that a pass can be trusted: planted faults, proofs and hidden designs."""


def is_chosen(name: str, words: list[str]) -> bool:
    """Words on a command line choose each fault or proof whose name has one. None choose all."""
    return not words or any(word in name for word in words)
