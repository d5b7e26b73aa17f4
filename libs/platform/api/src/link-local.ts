/**
 * Whether an address is link-local. Cloud machines serve their credentials there, so a webhook must
 * never be sent to one.
 */
export function isLinkLocal(address: string): boolean {
  return /^\[?((::ffff:)?169\.254\.\d+\.\d+$|::ffff:a9fe:|fe[89ab][\da-f]:|fd00:ec2:)/i.test(
    address,
  );
}
