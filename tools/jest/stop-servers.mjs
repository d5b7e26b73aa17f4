export default function stopServers() {
  return globalThis.stopTestServers?.();
}
