import type {} from '@fastify/multipart';
import { Controller, Inject, Req } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import { lastEvent } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { parseOverride, type Override } from '@umbra/program';
import { ApiRequest, Caller, Platform, Refusal, Serves } from '@umbra/service';
import type { SourceFile } from '@umbra/tables';
import type { FastifyRequest } from 'fastify';
import { Publisher } from './publisher';
import type { Upload } from './validation.worker';

const MEGABYTES = 32;

@Controller()
export class ProgramsController {
  constructor(
    @Inject(Platform) private readonly platform: Platform,
    @Inject(Publisher) private readonly publisher: Publisher,
  ) {}

  @Serves(routes.publish)
  async publish(
    @ApiRequest() { params, query }: Input<typeof routes.publish>,
    @Req() request: FastifyRequest,
    @Caller() by: string,
  ): Promise<Output<typeof routes.publish>> {
    return this.publisher.publish(params.id, await uploadOf(request), { by, ...query });
  }

  @Serves(routes.listPrograms)
  async list(): Promise<Output<typeof routes.listPrograms>> {
    return { programs: await this.publisher.list() };
  }

  @Serves(routes.getProgram)
  get(
    @ApiRequest() { params }: Input<typeof routes.getProgram>,
  ): Promise<Output<typeof routes.getProgram>> {
    return this.publisher.describe(params.id);
  }

  @Serves(routes.getVersionSource)
  async source(
    @ApiRequest() { params: { id, version } }: Input<typeof routes.getVersionSource>,
  ): Promise<Output<typeof routes.getVersionSource>> {
    const published = await lastEvent(
      this.platform.database,
      streams.program(id),
      'ProgramPublished',
      { having: { version } },
    );
    if (!published) throw new Refusal(404, `There is no version ${version} of "${id}".`);
    return { files: published.data.files, settings: published.data.settings };
  }
}

async function uploadOf(request: FastifyRequest): Promise<Upload> {
  if (!request.isMultipart())
    throw Refusal.of(415, 'Content-Type', "Send the folder's files as multipart/form-data.");
  const files: SourceFile[] = [];
  const overrides: Override[] = [];
  let room = MEGABYTES * 2 ** 20;
  try {
    for await (const part of request.parts({ limits: { fileSize: room, parts: 200 } })) {
      if (part.type === 'file') {
        const bytes = await part.toBuffer();
        files.push({ name: part.filename || part.fieldname, bytes });
        if ((room -= bytes.length) < 0)
          throw Refusal.of(413, 'files', `Together they may have at most ${MEGABYTES} MB.`);
        continue;
      }
      const override = part.fieldname === 'set' ? parseOverride(String(part.value)) : null;
      if (!override)
        throw Refusal.of(
          400,
          part.fieldname,
          'A part must be a file with a file name, or "set" with key=value.',
        );
      overrides.push(override);
    }
  } catch (error) {
    if (error instanceof Refusal) throw error;
    const { statusCode, message } = error as Error & { statusCode?: number };
    throw statusCode === 413
      ? Refusal.of(413, 'files', `There may be at most 200, with ${MEGABYTES} MB together.`)
      : Refusal.of(400, 'body', `The multipart body cannot be read: ${message}.`);
  }
  return { files, overrides };
}
