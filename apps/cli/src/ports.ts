/** The services of a cluster, each with its default port. */
export const PORTS = {
  selection: 8080,
  operations: 8081,
  exposure: 8082,
  calibration: 8083,
  security: 8084,
};
