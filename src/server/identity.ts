/** The release whose replies we give. Clients choose their features by it. */
export const REDIS_VERSION = '7.4.1';
