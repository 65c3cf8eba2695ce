/**
 * Loaded into each local node. Its standard input is a pipe from the launcher, which closes however
 * the launcher ends, so that not even SIGKILL leaves nodes behind.
 */
process.stdin.on('close', () => process.kill(process.pid, 'SIGTERM')).resume();
