<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS for a simulated fleet. Its sockets are bound to loopback, so no other host can find it
     or be sent anything. ROS's own LOCALHOST range still answers a host that names this one.

     Its threads have Linux's SCHED_BATCH policy, 3. One that a message wakes then lets the sender
     finish its step, and takes several messages at a time.

     Fast DDS 3's type lookup service is off, since its thread can crash a process during discovery. -->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>memory</transport_id>
      <type>SHM</type>
      <default_reception_threads>
        <scheduling_policy>3</scheduling_policy>
      </default_reception_threads>
    </transport_descriptor>
    <transport_descriptor>
      <transport_id>loopback</transport_id>
      <type>UDPv4</type>
      <maxInitialPeersRange>32</maxInitialPeersRange>
      <interfaceWhiteList>
        <address>127.0.0.1</address>
      </interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="loopback" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>memory</transport_id>
        <transport_id>loopback</transport_id>
      </userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
      <builtin>
        <metatrafficUnicastLocatorList>
          <locator/>
        </metatrafficUnicastLocatorList>
        <initialPeersList>
          <locator>
            <udpv4>
              <address>127.0.0.1</address>
            </udpv4>
          </locator>
        </initialPeersList>
      </builtin>
      <timed_events_thread>
        <scheduling_policy>3</scheduling_policy>
      </timed_events_thread>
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
