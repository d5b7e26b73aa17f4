import { Module } from '@nestjs/common';
import { FieldTestController } from './field-test/field-test.controller';
import { KeysController } from './keys.controller';
import { ProgramsController } from './publishing/programs.controller';
import { Publisher } from './publishing/publisher';
import { WarmUps } from './publishing/warm-ups';
import { ExposureController } from './reporting/exposure.controller';
import { ParkedEventsController } from './reporting/parked-events.controller';
import { ResultsController } from './reporting/results.controller';

@Module({
  controllers: [
    ProgramsController,
    ExposureController,
    ResultsController,
    FieldTestController,
    ParkedEventsController,
    KeysController,
  ],
  providers: [Publisher, WarmUps],
})
export class OperationsModule {}
