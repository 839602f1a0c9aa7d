<?xml version="1.0" encoding="UTF-8"?>
<!-- For real robots on Fast DDS 3 (Kilted): export FASTDDS_DEFAULT_PROFILES_FILE=this file.
     It turns off the type lookup service, whose thread can crash a process during discovery. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="no_type_lookup" is_default_profile="true">
    <rtps>
      <propertiesPolicy>
        <properties>
          <property>
            <name>fastdds.type_propagation</name>
            <value>disabled</value>
          </property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
</profiles>
