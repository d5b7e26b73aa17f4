import { Injectable } from '@nestjs/common';
import { HttpError, ThreadPools, type ThreadPool } from '@umbra/service';
import type { Validation, ValidationTask } from './validation.worker';

const TIMEOUT_MS = 150_000;

export type ValidProgram = Validation & { content: NonNullable<Validation['content']> };

/** Reads a program's files and checks its blueprint, on a worker thread. */
@Injectable()
export class ValidationService {
  private readonly threads: ThreadPool<ValidationTask, Validation>;

  constructor(threadPools: ThreadPools) {
    this.threads = threadPools.create('validation.worker', { threads: 1, queue: 8, keep: false });
  }

  validate(task: ValidationTask): Promise<Validation> {
    return this.threads.runWithin(TIMEOUT_MS, task);
  }

  /** Answers the request with 422 and the list of problems, if any of them is an error. */
  async requireValid(task: ValidationTask): Promise<ValidProgram> {
    const validation = await this.validate(task);
    const { problems, content } = validation;
    if (content) return { ...validation, content };
    const errors = problems.filter(({ severity }) => severity === 'error');
    const howMany = errors.length === 1 ? 'an error' : `${errors.length} errors. The first`;
    throw new HttpError(422, `The program has ${howMany}: ${errors[0].message}`, { problems });
  }
}
