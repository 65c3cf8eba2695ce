/** The version of the gRPC services and of forwarded writes. A node refuses any other. */
export const PROTOCOL_VERSION = 1;
