export const EXIT = { yes: 0, no: 1, failed: 2 } as const;
