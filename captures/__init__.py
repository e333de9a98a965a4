"""Getting data in and out: recordings, SDRs, pcapng, network captures and users' lists."""
