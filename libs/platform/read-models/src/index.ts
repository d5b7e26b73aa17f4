// What one service publishes for others to read. Only one service writes each file's data.
export * from './calibration';
export * from './security';
export * from './screening';
