// What one service publishes for others to read. Only the service that names a file writes its data.
export * from './calibration';
export * from './security';
