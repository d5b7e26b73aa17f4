import { Column, Entity, Index, PrimaryColumn } from 'typeorm';

export type Scope = 'configure' | 'deliver';

/** An OAuth2 bearer token that was issued for an API key. */
@Entity('access_tokens')
export class AccessToken {
  /** The hash of the token. The token itself is never stored. */
  @PrimaryColumn('text', { collation: 'C' })
  sha256!: string;

  @Column('text', { name: 'key_id' })
  keyId!: string;

  @Column('text', { array: true })
  scopes!: Scope[];

  @Index('access_tokens_expiry')
  @Column('timestamptz')
  expires!: Date;
}
