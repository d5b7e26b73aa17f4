import { Injectable } from '@nestjs/common';
import type { Input, Output, routes } from '@umbra/api';
import { ApiKeys, HttpError, Logger } from '@umbra/service';
import type * as OpenIdClient from 'openid-client';
import { staffMemberOf } from './claims';
import { oidcSettings, type OidcSettings } from './oidc-settings';

interface Provider {
  readonly client: typeof OpenIdClient;
  readonly configuration: OpenIdClient.Configuration;
  readonly settings: OidcSettings;
}

const TIMEOUT_SECONDS = 10;

/** Signs staff in by the authorization code flow with PKCE. A sign-in gives a key that expires. */
@Injectable()
export class OidcService {
  private readonly settings = oidcSettings();
  private discovered: Promise<Provider> | null = null;

  constructor(
    private readonly keys: ApiKeys,
    private readonly logger: Logger,
  ) {}

  get isAvailable(): boolean {
    return this.settings !== null;
  }

  async start(): Promise<Output<typeof routes.startOidc>> {
    const { client, configuration, settings } = await this.provider();
    const checks = {
      verifier: client.randomPKCECodeVerifier(),
      state: client.randomState(),
      nonce: client.randomNonce(),
    };
    const url = client.buildAuthorizationUrl(configuration, {
      redirect_uri: settings.redirectUri.href,
      scope: settings.scope,
      state: checks.state,
      nonce: checks.nonce,
      code_challenge: await client.calculatePKCECodeChallenge(checks.verifier),
      code_challenge_method: 'S256',
    });
    return { url: url.href, checks };
  }

  /** Gives the person's key. */
  async finish(answer: Input<typeof routes.finishOidc>['body']): Promise<string> {
    const provider = await this.provider();
    const claims = await claimsOf(provider, answer).catch((err: unknown) => {
      this.logger.warn({ err }, 'a sign-in was not confirmed');
      throw new HttpError(401, 'Your organisation did not confirm the sign-in. Try again.');
    });
    const { name, role, programs } = staffMemberOf(claims, provider.settings);
    const expiresAt = new Date(Date.now() + 3_600_000 * provider.settings.hours).toISOString();
    return (await this.keys.create(role, name, null, { programs, expiresAt, signIn: true })).key;
  }

  /** The provider is first asked at the first sign-in, so that its outage cannot stop a start. */
  private provider(): Promise<Provider> {
    if (!this.settings) throw new HttpError(404, 'Sign-in by OpenID Connect is not set up.');
    return (this.discovered ??= discover(this.settings).catch((err: unknown) => {
      this.discovered = null;
      this.logger.error({ err }, 'the identity provider cannot be reached');
      throw new HttpError(
        503,
        "Your organisation's sign-in cannot be reached. Sign in with a key.",
      );
    }));
  }
}

async function discover(settings: OidcSettings): Promise<Provider> {
  const client = await import('openid-client');
  const { issuer, clientId, clientSecret } = settings;
  // The settings allow plain HTTP only on loopback.
  const execute = issuer.protocol === 'http:' ? [client.allowInsecureRequests] : [];
  const configuration = await client.discovery(
    issuer,
    clientId,
    undefined,
    client.ClientSecretBasic(clientSecret),
    { execute, timeout: TIMEOUT_SECONDS },
  );
  return { client, configuration, settings };
}

/** Some providers put names and roles in the ID token, and others only at their UserInfo endpoint. */
async function claimsOf(
  { client, configuration, settings }: Provider,
  { query, checks }: Input<typeof routes.finishOidc>['body'],
): Promise<Record<string, unknown>> {
  const url = Object.assign(new URL(settings.redirectUri), { search: query });
  const tokens = await client.authorizationCodeGrant(configuration, url, {
    pkceCodeVerifier: checks.verifier,
    expectedState: checks.state,
    expectedNonce: checks.nonce,
    idTokenExpected: true,
  });
  const claims = tokens.claims();
  if (!claims) throw new Error('The provider gave no ID token.');
  if (!configuration.serverMetadata().userinfo_endpoint) return claims;
  return {
    ...(await client.fetchUserInfo(configuration, tokens.access_token, claims.sub)),
    ...claims,
  };
}
