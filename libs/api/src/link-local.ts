/** Cloud machines keep their credentials at such addresses, and no webhook receiver lives there. */
export function isLinkLocal(address: string): boolean {
  return /^\[?((::ffff:)?169\.254\.\d+\.\d+$|::ffff:a9fe:|fe[89ab][\da-f]:|fd00:ec2:)/i.test(
    address,
  );
}
