import { Module } from '@nestjs/common';
import { ProgramsModule } from '../programs/programs.module';
import { ScreeningController } from './screening.controller';

@Module({ imports: [ProgramsModule], controllers: [ScreeningController] })
export class ScreeningResultsModule {}
