// Loaded into a node before its own code. It moves the wall clock by TEST_CLOCK_SHIFT_MS.
const { now } = Date;
Date.now = () => now() + Number(process.env.TEST_CLOCK_SHIFT_MS);
